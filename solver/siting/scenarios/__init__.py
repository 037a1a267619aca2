"""Rankings under many assumptions, on one computer or on a cluster."""
