"""A solution as one HTML page that works offline. It needs Bokeh, the extra `view`."""
