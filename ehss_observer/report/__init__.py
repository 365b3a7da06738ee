"""All that people read: sentences, JSON, the static pages and the live page."""
