"""The agent inside ipykernel. docs/protocol.md says what it must do."""
