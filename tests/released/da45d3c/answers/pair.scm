(controller (assign both (op cons) (reg x) (reg y)))
