;; spec: 5.8
(spec "A label may mark only one place"
  (uses make-machine)
  (define (assembles? text) (guard (raised (#t #f)) (make-machine '(a) '() text) #t))
  (check "assembles a text whose labels differ" (assembles? '(one (goto (label two)) two)))
  (check "refuses a label that marks two places"
         (not (assembles? '((goto (label twice)) twice (assign a (const 1)) twice (assign a (const 2)))))))

;; spec: 5.9
(spec "Operations take no labels"
  (uses make-machine)
  (define (assembles? instruction)
    (guard (raised (#t #f)) (make-machine '(a) `((list ,list)) (list 'top instruction)) #t))
  (check "lets an operation take registers and constants" (assembles? '(assign a (op list) (reg a) (const 1))))
  (check "lets a register be assigned a label" (assembles? '(assign a (label top))))
  (check "refuses a label as an operand" (not (assembles? '(assign a (op list) (const 1) (label top))))))

;; spec: 5.11b
(spec "restore checks which register was saved"
  (uses make-machine start get-register-contents)
  (define (contents-after . restores)
    (let ((machine (make-machine '(x y) '()
                                 `((assign x (const 1)) (assign y (const 2)) (save x) (save y)
                                   (assign x (const 0)) (assign y (const 0)) ,@restores))))
      (guard (raised (#t 'refused))
        (start machine)
        (list (get-register-contents machine 'x) (get-register-contents machine 'y)))))
  (check "restores in the right order" (contents-after '(restore y) '(restore x)) (gives (1 2)))
  (check "refuses the wrong order" (contents-after '(restore x) '(restore y)) (gives refused)))

;; spec: 5.11c
(spec "Each register has a stack of its own"
  (uses make-machine start get-register-contents)
  (define (contents-after . text)
    (let ((machine (make-machine '(x y) '() `((assign x (const 1)) (assign y (const 2)) ,@text))))
      (start machine)
      (list (get-register-contents machine 'x) (get-register-contents machine 'y))))
  (check "restores each register's own value, in any order"
         (contents-after '(save x) '(save y) '(assign x (const 0)) '(assign y (const 0)) '(restore x) '(restore y))
         (gives (1 2)))
  (check "keeps more than one value for a register"
         (contents-after '(save x) '(assign x (const 5)) '(save x) '(save y) '(restore x) '(restore x))
         (gives (1 2))))

;; spec: 5.13
(spec "The controller says which registers there are"
  (uses make-machine start get-register-contents set-register-contents!)
  (define text '((assign sum (op +) (reg n) (const 1)) (save sum) (restore copy)))
  (define (machine-without-registers)
    (guard (raised (#t (make-machine '() `((+ ,+)) text)))
      (make-machine `((+ ,+)) text)))
  (check "has a simulator of its own" own-simulator)
  (check "runs a machine that was given no list of registers"
         (let ((machine (machine-without-registers)))
           (set-register-contents! machine 'n 4)
           (start machine)
           (get-register-contents machine 'copy))
         (gives 5)))

;; spec: 5.19
(spec "Breakpoints"
  (uses make-machine start get-register-contents
        set-breakpoint proceed-machine cancel-breakpoint cancel-all-breakpoints)
  (define (counter)
    (make-machine '(a) '() '(top (assign a (const 1)) (assign a (const 2)) (assign a (const 3)) (assign a (const 4)))))
  (define (a-after machine . actions)
    (for-each (lambda (act) (act machine)) actions)
    (get-register-contents machine 'a))
  (define (break-at n) (lambda (machine) (set-breakpoint machine 'top n)))
  (check "has a simulator of its own" own-simulator)
  (check "stops just before the instruction" (a-after (counter) (break-at 3) start) (gives 2))
  (check "goes on to the next breakpoint"
         (a-after (counter) (break-at 2) (break-at 4) start proceed-machine)
         (gives 3))
  (check "cancels one breakpoint"
         (a-after (counter) (break-at 2) (break-at 4) (lambda (machine) (cancel-breakpoint machine 'top 2)) start)
         (gives 3))
  (check "cancels them all" (a-after (counter) (break-at 2) (break-at 4) cancel-all-breakpoints start) (gives 4)))
