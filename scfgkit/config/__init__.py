"""The configuration files of Moses, cdec and Joshua. Their dialects end here."""
