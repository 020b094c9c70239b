"""Folders, manifests, splits and downloads to labelled clips."""
