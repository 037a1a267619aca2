"""Maximum capture: the demand won from competitors, under logit or Huff choice."""
