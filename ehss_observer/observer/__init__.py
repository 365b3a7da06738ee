"""The paper's sliding-mode observer, and the windows that it gives to the verdict."""
