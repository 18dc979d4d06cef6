"""The register: certificates, the chain between them, and the proof that none was altered."""
