"""Published runs: their files, their manifests, and what can be learned from them."""
