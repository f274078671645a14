"""What people read: tables, words, figures and the page that holds them."""
