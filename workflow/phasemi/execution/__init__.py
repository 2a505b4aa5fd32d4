"""The machinery that runs a stage as a job. It knows no stage in particular."""
