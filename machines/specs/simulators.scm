;; spec: simulator
(spec "A register-machine simulator"
  (uses make-machine start get-register-contents set-register-contents!)
  (define operations `((+ ,+) (- ,-) (< ,<) (= ,=) (list ,list) (cons ,cons) (seven ,(lambda () 7))))
  (define seed 1)
  (define (pick items)
    (set! seed (modulo (+ (* seed 1103515245) 12345) 2147483648))
    (list-ref items (modulo (quotient seed 65536) (length items))))
  (define (register) (pick '(a b c)))
  (define (operand) (pick `((reg ,(register)) (reg ,(register)) (const ,(pick '(0 1 2 5))))))
  (define (label) (string->symbol (string-append "place-" (number->string (begin (pick '(0)) seed)))))
  (define (piece depth)
    (let ((inner (lambda () (piece (- depth 1)))) (here (label)) (there (label)) (kept (register)))
      (case (pick (if (= depth 0) '(copy sum note) '(copy sum note branch jump save call both both)))
        ((copy) `((assign ,kept ,(operand))))
        ((sum) `((assign ,kept (op ,(pick '(+ -))) ,(operand) ,(operand))))
        ((note) `((assign log (op list) ,(operand) (const (word 1)) (reg log))))
        ((branch) `((test (op ,(pick '(< =))) ,(operand) ,(operand)) (branch (label ,here)) ,@(inner) ,here))
        ((jump) `((goto (label ,there)) ,@(inner) ,here ,there))
        ((save) `((save ,kept) ,@(inner) (assign ,kept (op seven)) (restore ,kept)))
        ((call) `((save continue) (assign continue (label ,here)) ,@(inner) (goto (reg continue))
                  ,@(inner) ,here (restore continue)))
        (else (append (inner) (inner))))))
  (define (text depth)
    `((assign continue (const none)) (assign log (const ())) (assign c (op +) (reg a) (reg b))
      (assign turns (const 2))
      again ,@(piece depth)
      (assign turns (op -) (reg turns) (const 1))
      (test (op <) (const 0) (reg turns))
      (branch (label again))))
  (define registers '(a b c log turns continue))
  (define (on-yours text)
    (let ((machine (new-machine registers operations text)))
      (set-register-contents! machine 'a 3)
      (set-register-contents! machine 'b 10)
      (start machine)
      (map (lambda (name) (get-register-contents machine name)) registers)))
  (define (on-built-in text)
    (let ((machine (built-in-machine registers operations text)))
      ((((machine 'get-register) 'a) 'set) 3)
      ((((machine 'get-register) 'b) 'set) 10)
      (machine 'start)
      (map (lambda (name) (((machine 'get-register) name) 'get)) registers)))
  (define (first-difference depths)
    (if (null? depths)
        'no-difference
        (let ((controller (text (car depths))))
          (if (equal? (on-yours controller) (on-built-in controller))
              (first-difference (cdr depths))
              `(a difference on ,(drop-right (list-tail controller 5) 3))))))
  (check "assigns to registers, in a loop" (first-difference (make-list 12 0)) (gives no-difference) (points 3))
  (check "jumps, saves and calls subroutines"
         (first-difference (append (make-list 30 1) (make-list 30 2) (make-list 20 4)))
         (gives no-difference)
         (points 5))
  (check "performs an operation for its effect"
         (let ((seen '()))
           (start (new-machine '(a) `((note ,(lambda values (set! seen (cons values seen)))))
                               '((assign a (const 1)) (perform (op note) (reg a) (const 2)) (perform (op note)))))
           seen)
         (gives (() (1 2)))
         (points 2)))

;; spec: 5.8
(spec "A label may mark only one place"
  (uses make-machine start get-register-contents)
  (define (assembling text) (lambda () (new-machine '(a) '() text)))
  (check "assembles a text whose labels differ"
         (let ((machine (new-machine '(a) '() '(one (goto (label three)) two (assign a (const 1)) (goto (label four))
                                                three (assign a (const 2)) four))))
           (start machine)
           (get-register-contents machine 'a))
         (gives 2))
  (check "refuses a label that marks two places"
         (and (refuses? (assembling '((goto (label twice)) twice (assign a (const 1)) twice (assign a (const 2)))))
              (refuses? (assembling '(twice (assign a (const 1)) other (assign a (const 2)) twice (assign a (const 3))))))
    (reason "it signalled no error")))

;; spec: 5.9
(spec "Operations take no labels"
  (uses make-machine start get-register-contents)
  (define (a-after . text)
    (let ((machine (new-machine '(a) `((list ,list)) `((assign a (const 1)) ,@text end))))
      (start machine)
      (get-register-contents machine 'a)))
  (define (refuses-to-run? instruction) (refuses? (lambda () (a-after instruction))))
  (check "lets an operation take registers and constants"
         (a-after '(test (op list) (reg a)) '(perform (op list) (const 2)) '(assign a (op list) (reg a) (const 2)))
         (gives (1 2)))
  (check "lets a register be assigned a label"
         (a-after '(assign a (label next)) '(goto (reg a)) '(goto (label end)) 'next '(assign a (const 3)))
         (gives 3))
  (check "refuses a label as an operand"
         (every refuses-to-run?
                '((assign a (op list) (const 1) (label end)) (assign a (op list) (label end) (reg a))
                  (test (op list) (label end)) (perform (op list) (label end))))
    (reason "it signalled no error")))

;; spec: 5.11b
(spec "restore checks which register was saved"
  (uses make-machine start get-register-contents)
  (define (contents-after . restores)
    (let ((machine (new-machine '(x y) '()
                                `((assign x (const 1)) (assign y (const 2)) (save x) (save y)
                                  (assign x (const 0)) (assign y (const 0)) ,@restores))))
      (start machine)
      (list (get-register-contents machine 'x) (get-register-contents machine 'y))))
  (check "restores in the right order" (contents-after '(restore y) '(restore x)) (gives (1 2)))
  (check "refuses the wrong order" (refuses? (lambda () (contents-after '(restore x) '(restore y))))
    (reason "it signalled no error")))

;; spec: 5.11c
(spec "Each register has a stack of its own"
  (uses make-machine start get-register-contents)
  (define (contents-after . text)
    (let ((machine (new-machine '(x y) '() `((assign x (const 1)) (assign y (const 2)) ,@text))))
      (start machine)
      (list (get-register-contents machine 'x) (get-register-contents machine 'y))))
  (define (is-emptied? register)
    (guard (raised (#t #t))
      (not (equal? (contents-after '(save x) '(save y) '(assign x (const 0)) '(assign y (const 0))
                                   '(perform (op initialize-stack)) `(restore ,register))
                   (if (eq? register 'x) '(1 0) '(0 2))))))
  (check "restores each register's own value, in any order"
         (contents-after '(save x) '(save y) '(assign x (const 0)) '(assign y (const 0)) '(restore x) '(restore y))
         (gives (1 2)))
  (check "keeps more than one value for a register"
         (contents-after '(save x) '(assign x (const 5)) '(save x) '(save y) '(restore x) '(restore x))
         (gives (1 2)))
  (check "has an initialize-stack that empties every stack"
         (and (equal? (contents-after '(save y) '(perform (op initialize-stack)) '(save x) '(assign x (const 0)) '(restore x))
                      '(1 2))
              (is-emptied? 'x)
              (is-emptied? 'y))
    (reason "after `initialize-stack`, a `restore` must find only what was saved since")))

;; spec: 5.13
(spec "The controller says which registers there are"
  (uses make-machine start get-register-contents set-register-contents!)
  (define text
    '((assign back (label done)) (assign sum (op +) (reg n) (const 1)) (save sum) (restore sum) (perform (op +) (reg sum))
      (test (op =) (reg limit) (const 1)) (branch (label on)) (goto (label done))
      on (assign copy (reg sum)) (goto (reg back)) done))
  (define (copy-after . settings)
    (let ((machine (new-machine '() `((+ ,+) (= ,=)) text)))
      (for-each (lambda (setting) (apply set-register-contents! machine setting)) settings)
      (start machine)
      (get-register-contents machine 'copy)))
  (check "assembles a text with no list of registers" (begin (new-machine '() `((+ ,+) (= ,=)) text) #t))
  (check "has every register that the text sets or only reads" (copy-after '(n 4) '(limit 1)) (gives 5)))

;; spec: 5.19
(spec "Breakpoints"
  (uses make-machine start get-register-contents
        set-breakpoint proceed-machine cancel-breakpoint cancel-all-breakpoints)
  ;; The register holds 10 at the label `loop`. Each turn adds 1, 2 and 7, and the third is the last.
  (define (counter)
    (new-machine '(a) `((+ ,+) (< ,<))
                 '(top (assign a (const 0))
                   (assign a (const 10))
                   loop (assign a (op +) (reg a) (const 1))
                   (assign a (op +) (reg a) (const 2))
                   (assign a (op +) (reg a) (const 7))
                   (test (op <) (reg a) (const 40))
                   (branch (label loop))
                   after (assign a (const 100))
                   (assign a (const 200))
                   done)))
  (define (a-after . actions)
    (let ((machine (counter)))
      (for-each (lambda (act) (act machine)) actions)
      (get-register-contents machine 'a)))
  (define (break-at label n) (lambda (machine) (set-breakpoint machine label n)))
  (define (cancel label n) (lambda (machine) (cancel-breakpoint machine label n)))
  (check "stops just before the instruction"
         (list (a-after (break-at 'loop 3) start) (a-after (break-at 'after 2) start))
         (gives (13 100)))
  (check "goes on to the next breakpoint"
         (a-after (break-at 'loop 2) (break-at 'loop 4) start proceed-machine)
         (gives 20))
  (check "stops each time round a loop"
         (list (a-after (break-at 'loop 2) start proceed-machine) (a-after (break-at 'loop 1) start proceed-machine))
         (gives (21 20)))
  (check "cancels one breakpoint, the oldest or the newest"
         (list (a-after (break-at 'loop 2) (break-at 'loop 4) (cancel 'loop 2) start)
               (a-after (break-at 'loop 4) (break-at 'loop 2) (cancel 'loop 2) start))
         (gives (20 20)))
  (check "cancels them all" (a-after (break-at 'loop 2) (break-at 'after 2) cancel-all-breakpoints start) (gives 200)))
