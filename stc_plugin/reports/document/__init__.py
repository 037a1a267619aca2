"""A report as an OpenDocument text, which Word and LibreOffice can edit."""
