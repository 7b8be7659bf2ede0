"""What people open: the plan file, its styles, the report, the workbook and the plot."""
