"""Tools that know no waves: checks, frozen results, threads and executors."""
