"""`mgframe live`: a game that runs in the browser. Only this package needs Bokeh."""
