"""Tools that know no waves: checks, frozen results, threads, executors and files."""
