"""These modules render one set of content as an HTML report and as a LaTeX report."""
