"""Controls, panes and tables that the views share."""
