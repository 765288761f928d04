"""Pages, plots and tables of results. Users reach them through the methods of Results and of a leakage plan."""
