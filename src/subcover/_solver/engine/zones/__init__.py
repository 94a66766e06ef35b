"""The procedures for a problem with zones. Where other runs hold a mask, these hold a layout."""
