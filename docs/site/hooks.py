"""MkDocs hooks: the site takes the README and the changelog from the repository's root."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, uri in (("README.md", "index.md"), ("CHANGELOG.md", "CHANGELOG.md")):
        text = Path(config.docs_dir).with_name(name).read_text("utf-8")
        files.append(File.generated(config, uri, content=text.replace("](docs/", "](")))
    return files
