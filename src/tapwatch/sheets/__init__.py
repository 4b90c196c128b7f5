"""Lists and tables as users save them: CSV files, workbooks and frames."""
