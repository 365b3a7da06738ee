"""From a log's columns to samples: merged, put in order and checked. It knows no format."""
