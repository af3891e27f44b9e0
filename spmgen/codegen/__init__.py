"""Model to C text. Nothing here runs anything."""

from spmgen.codegen.names import DEFAULT_NAME
from spmgen.codegen.render import render_files, render_template
from spmgen.codegen.status import Status

__all__ = ["DEFAULT_NAME", "Status", "render_files", "render_template"]
