import recell


@recell.cached
def double(n):
    print("called")
    return n * 2


print(double(21))
