"""What users see: frames, the workbook and figures."""
