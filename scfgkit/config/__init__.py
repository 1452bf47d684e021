"""The configuration files of Moses, cdec and Joshua. No other package depends on their differences."""
