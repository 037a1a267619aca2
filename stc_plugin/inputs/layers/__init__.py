"""Any layer, workbook or text file as a table with geometries."""
