"""What the user states, validated and immutable; the builders."""
