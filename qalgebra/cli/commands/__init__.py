"""Each public function of these modules is a command, and imports its work lazily.

Those of a module that has a `GROUP`, which is its help, go under the module's name.
"""
