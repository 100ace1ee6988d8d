"""Controls, tables and the background job that the views share."""
