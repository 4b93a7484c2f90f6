"""./dev bench. docs/performance.md explains what is measured."""
