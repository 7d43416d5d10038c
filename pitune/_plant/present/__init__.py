"""The last step: the text, the figures and the page that show an answer."""
