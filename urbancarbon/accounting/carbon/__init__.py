"""The rules of carbon: which lines of the ledger each item, piece of work and kWh gives."""
