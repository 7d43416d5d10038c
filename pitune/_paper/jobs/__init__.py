"""The workflow's scripts share these modules for their options, records and receipts."""
