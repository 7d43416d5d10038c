"""Each stage of the pipeline computes one typed record from settings and earlier records."""
