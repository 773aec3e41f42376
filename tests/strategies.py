"""Random inputs for the property tests. Small counts make ties and exact hits common."""

from fractions import Fraction

from hypothesis import strategies as st

coverages = st.integers(1, 99).map(lambda percent: Fraction(percent, 100))


@st.composite
def exact_pmfs(draw, most=8):
    counts = draw(st.lists(st.integers(0, 6), min_size=1, max_size=most).filter(any))
    return [Fraction(count, sum(counts)) for count in counts]


@st.composite
def unimodal_counts(draw):
    """Counts that rise and then fall, with plateaus and zeros at both ends."""
    slope = st.lists(st.integers(0, 9), max_size=50).map(sorted)
    return [*draw(slope), draw(st.integers(9, 10)), *draw(slope)[::-1]]
