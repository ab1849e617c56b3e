Hello world

+++++++++++ [                                   eleven times
    >++++++ >+++++++++ >++++ >++++++++ >+       add 6 9 4 8 and 1 to the next five cells
    <<<<<-
]
>++++++.                                        H
>++. +++++++.. +++.                             ello
>. ------------.                                a comma and a space
>-.                                             W
<<. +++. ------. --------.                      orld
>+.                                             an exclamation mark
>>-.                                            a line end
