"""From cells to meaning: which kind of file is this, and how do the files join?"""
