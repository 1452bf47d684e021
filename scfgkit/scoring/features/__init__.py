"""Rule features: one class in each file. See rule_feature.py."""
