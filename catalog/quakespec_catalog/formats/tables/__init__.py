"""Users' tables that are not accelerograms: metadata, a spectrum, a force history."""
