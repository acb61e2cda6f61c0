(require r5rs/init)
