"""The public parts from which users build algorithms of their own."""
