Copies input to output until a zero byte or the end of input

,[.,]
