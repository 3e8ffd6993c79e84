"""One module or folder for each command that computes: a case in, a result out."""
