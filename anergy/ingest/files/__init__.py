"""Logger files: CSV in its many dialects, also packed as zip or gz, and the archives of the Deutscher Wetterdienst."""

from anergy.ingest.files.importer import FileContent, import_files
from anergy.ingest.files.options import ImportOptions

__all__ = ["FileContent", "ImportOptions", "import_files"]
