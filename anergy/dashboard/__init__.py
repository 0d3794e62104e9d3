"""All that is served over HTTP: the Dash board, the API, and the check of who may see them."""
