"""A floor and a team in, a plan out: `pipeline` runs the stages in `space`, `division` and `tours`."""
