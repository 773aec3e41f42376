"""Running only some of the searches, and seeing what each of them did."""

from collections import Counter

from knapsack_inf.solvers.finite import schedule

SEARCHES = {module.__name__.rpartition(".")[2]: module for module in schedule.SCHEDULE}


def only(patch, *names):
    """Give these searches every turn, and the others none."""
    patch.setattr(schedule, "SCHEDULE", {SEARCHES[name]: range(schedule._END) for name in names})


def without(patch, *names):
    """Take some searches out of the schedule."""
    absent = [SEARCHES[name] for name in names]
    kept = {search: turns for search, turns in schedule.SCHEDULE.items() if search not in absent}
    patch.setattr(schedule, "SCHEDULE", kept)


def watch(patch):
    """Count the models that each search has solved, and under "<name> improved", bettered."""
    counts = Counter()

    def watched(name, search):
        def run(progress):
            turns = search(progress)
            while True:
                best, ended = progress.best, next(turns, "ended")
                counts[name] += progress.solved
                counts[f"{name} improved"] += progress.best > best
                if ended:
                    return
                yield

        return run

    for name, module in SEARCHES.items():
        patch.setattr(module, "search", watched(name, module.search))
    return counts
