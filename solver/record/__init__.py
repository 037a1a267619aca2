"""The record of how a result was made: its parts, its stored forms and its wording."""
