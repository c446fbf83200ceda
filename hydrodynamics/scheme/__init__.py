"""The compiled Saint-Venant solver behind ``RiverModel``. None of it is public.

A block of members is solved together. Its arrays are flat, with the member as the innermost axis
(``k = node * members + member``), so the work on links is one vectorised loop whatever the number
of members. The busiest loops take ``LANES`` of ``k`` at a time (``riverecho.lanes``). They run on
into some spare columns, whose values mean nothing.
"""
