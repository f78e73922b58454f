"""The paper's LP (3) and its kin, solved by column generation."""
