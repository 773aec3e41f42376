"""The application to statistics: streams whose values are probabilities."""
