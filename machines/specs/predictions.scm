;;; What you predict is held against what regsim measures. Names that begin with % are regsim's own, and may change.

(define complaint #f)
(define (no-complaint? text) (set! complaint text) (not text))
(define (not-stated name exercise)
  (%cannot-tell 'no-answer (format #f "the file does not say what `~a` is" name)
                (format #f "`regsim new ~a` prints the definitions to fill in" exercise)))

;; The file that `regsim new` prints has ? in the place of each answer.
(define (stated name exercise)
  (if (and (%answer-defines? name) (not (eq? (%answers-value name) '?))) (%answers-value name) (not-stated name exercise)))

;;; Formulas

(define factorial '(define (factorial n) (if (= n 1) 1 (* (factorial (- n 1)) n))))
(define fibonacci '(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))))
(define (calls-of definition inputs) (map (lambda (n) (list (caadr definition) n)) inputs))
(define (interpreted definition inputs) (%interpreted-figures definition (calls-of definition inputs)))
(define (compiled definition inputs) (%compiled-figures definition (calls-of definition inputs)))

(define (first-error inputs given measured)
  (any (lambda (n given measured)
         (and (not (and (number? given) (= given measured)))
              (format #f "is first wrong at n = ~a: it gives ~s, but the figure is ~a" n given measured)))
       inputs given measured))

;; A formula in a comment counts if it is right. One that is not may be about something else, so it is never wrong.
(define (fault-in-comments name exercise inputs measured word other-word)
  (define (says? entry word) (string-search-forward word (cadr entry) 0))
  (define (is-constant? values) (apply = values))
  (define (is-on-topic? entry)
    (if (is-constant? (cadddr entry))
        (and (is-constant? measured) (says? entry word) (not (says? entry other-word)))
        (or (says? entry word) (not (says? entry other-word)))))
  (let* ((entries (filter is-on-topic? (%formulas-in-answer inputs)))
         (right (find (lambda (entry) (equal? (cadddr entry) measured)) entries))
         (near (find (lambda (entry) (and (says? entry word) (not (is-constant? (cadddr entry))) (pair? (numbers-in (caddr entry)))))
                     (reverse entries))))
    (cond (right (%assume (format #f "The ~a on line ~a was taken for `~a`." (caddr right) (car right) name)) #f)
          (near (%cannot-tell 'ambiguous
                              (format #f "if the ~a on line ~a is meant for `~a`, it ~a" (caddr near) (car near) name
                                      (first-error inputs (cadddr near) measured))
                              (format #f "to have it judged, write (define (~a n) ...)" name)))
          (else (not-stated name exercise)))))
(define (numbers-in text) (filter number? (%data-in text)))

(define (fault-in-formula name exercise inputs measured word other-word)
  (let ((formula (and (%answer-defines? name) (%answers-value name))))
    (cond ((not (or (number? formula) (%accepts? formula 1))) (fault-in-comments name exercise inputs measured word other-word))
          (else (let ((given (map (lambda (n) (if (number? formula) formula (formula n))) inputs)))
                  (if (memq '? given) (not-stated name exercise))
                  (let ((fault (first-error inputs given measured))) (and fault (format #f "`~a` ~a" name fault))))))))

(define (pushes-are? name exercise inputs figures)
  (no-complaint? (fault-in-formula name exercise inputs (map car figures) "push" "depth")))
(define (depths-are? name exercise inputs figures)
  (no-complaint? (fault-in-formula name exercise inputs (map cadr figures) "depth" "push")))

(define from-one (iota 10 1))
(define from-two (iota 9 2))

;; spec: 5.5
(spec "The stack, followed by hand"
  ;; Labels may have any names, so long as each keeps its own.
  (define (pattern stacks)
    (let ((labels (delete-duplicates (filter symbol? (append-map reverse stacks)))))
      (map (lambda (stack) (map (lambda (entry) (if (symbol? entry) (list (list-index (lambda (label) (eq? label entry)) labels)) entry)) stack))
           stacks)))
  (define (fault-in-stacks name machine n)
    (let ((predicted (stated name "5.5")) (real (%deepest-stacks machine n)))
      (cond ((not (and (list? predicted) (every list? predicted))) (format #f "`~a` must be a list of stacks, each of which is a list" name))
            ((list-index (lambda (one other) (not (equal? one other))) (pattern predicted) (pattern real))
             => (lambda (position)
                  (format #f "at base case ~a the stack is ~a, and not ~a" (+ position 1) (list-ref real position) (list-ref predicted position))))
            ((= (length predicted) (length real)) #f)
            (else (format #f "the number of base cases is ~a, and not ~a" (length real) (length predicted))))))
  (check "predicts the stack of factorial" (no-complaint? (fault-in-stacks 'factorial-stacks 'factorial 3)) (reason complaint) (points 4))
  (check "predicts the stacks of Fibonacci" (no-complaint? (fault-in-stacks 'fibonacci-stacks 'fibonacci 3)) (reason complaint) (points 6)))

;; spec: 5.26
(spec "The stack use of an interpreted loop"
  (define (figures)
    (interpreted '(define (factorial n) (define (loop total k) (if (> k n) total (loop (* k total) (+ k 1)))) (loop 1 1)) from-one))
  (check "gives the total pushes" (pushes-are? 'total-pushes "5.26" from-one (figures)) (reason complaint) (points 5))
  (check "gives the maximum depth" (depths-are? 'maximum-depth "5.26" from-one (figures)) (reason complaint) (points 5)))

;; spec: 5.27
(spec "The stack use of interpreted recursive factorial"
  (check "gives the total pushes" (pushes-are? 'total-pushes "5.27" from-one (interpreted factorial from-one)) (reason complaint) (points 5))
  (check "gives the maximum depth" (depths-are? 'maximum-depth "5.27" from-one (interpreted factorial from-one)) (reason complaint) (points 5)))

;; spec: 5.29
(spec "The stack use of interpreted Fibonacci"
  (check "gives the total pushes" (pushes-are? 'total-pushes "5.29" from-two (interpreted fibonacci from-two)) (reason complaint) (points 6))
  (check "gives the maximum depth" (depths-are? 'maximum-depth "5.29" from-two (interpreted fibonacci from-two)) (reason complaint) (points 4)))

;; spec: 5.31
(spec "The saves that a call needs"
  (define (saved-in expression)
    (delete-duplicates (filter-map (lambda (statement) (and (pair? statement) (eq? (car statement) 'save) (cadr statement)))
                                   (%compiled-code expression))))
  ;; The evaluator takes operands from the left and the compiler from the right, and either may be meant.
  (define (fault-in-saves name call)
    (let* ((predicted (stated name "5.31"))
           (real (saved-in call))
           (reversed (saved-in (cons (car call) (reverse (cdr call))))))
      (cond ((not (list? predicted)) (format #f "`~a` must be a list of registers" name))
            ((or (lset= eq? predicted real) (lset= eq? predicted (lset-union eq? real (filter (lambda (name) (eq? name 'env)) reversed)))) #f)
            ((find (lambda (register) (not (memq register predicted))) real)
             => (lambda (register) (format #f "in ~s, `~a` is changed while it is still needed" call register)))
            (else (format #f "in ~s, `~a` need not be saved" call (find (lambda (register) (not (memq register real))) predicted))))))
  (check "predicts the saves of the first call" (no-complaint? (fault-in-saves 'first-saves '(f 'x 'y))) (reason complaint) (points 2))
  (check "predicts the saves of the second" (no-complaint? (fault-in-saves 'second-saves '((f) 'x 'y))) (reason complaint) (points 2))
  (check "predicts the saves of the third" (no-complaint? (fault-in-saves 'third-saves '(f (g 'x) y))) (reason complaint) (points 3))
  (check "predicts the saves of the fourth" (no-complaint? (fault-in-saves 'fourth-saves '(f (g 'x) 'y))) (reason complaint) (points 3)))

;; spec: 5.35
(spec "The source of some compiled code"
  (define target
    '(
;; insert: target
      ))
  ;; A guess is any definition of `f`, quoted or not.
  (define (guesses form)
    (cond ((not (list? form)) '())
          ((and (> (length form) 2) (eq? (car form) 'define) (eq? (if (pair? (cadr form)) (caadr form) (cadr form)) 'f))
           (if (equal? (cddr form) '('?)) '() (list form)))
          (else (append-map guesses form))))
  (define (fault-in-guess guess)
    (let ((difference (%first-difference target (%compiled-code guess))))
      (and difference (format #f "for ~s, ~a" guess difference))))
  (check "compiles to the target"
         (let ((all (guesses (%answers-forms))))
           (if (null? all) (not-stated 'f "5.35"))
           (no-complaint? (every fault-in-guess all)))
         (reason complaint) (points 10)))

;; spec: 5.45
(spec "Compiled and hand-built factorial"
  (define (by-hand) (%machine-figures 'factorial from-two))
  (check "gives the pushes of the compiled code" (pushes-are? 'compiled-pushes "5.45" from-two (compiled factorial from-two)) (reason complaint) (points 3))
  (check "gives its depth" (depths-are? 'compiled-depth "5.45" from-two (compiled factorial from-two)) (reason complaint) (points 3))
  (check "gives the pushes of the machine" (pushes-are? 'machine-pushes "5.45" from-two (by-hand)) (reason complaint) (points 2))
  (check "gives the machine's depth" (depths-are? 'machine-depth "5.45" from-two (by-hand)) (reason complaint) (points 2)))

;; spec: 5.46
(spec "Compiled and hand-built Fibonacci"
  (define (by-hand) (%machine-figures 'fibonacci from-two))
  (check "gives the pushes of the compiled code" (pushes-are? 'compiled-pushes "5.46" from-two (compiled fibonacci from-two)) (reason complaint) (points 3))
  (check "gives its depth" (depths-are? 'compiled-depth "5.46" from-two (compiled fibonacci from-two)) (reason complaint) (points 3))
  (check "gives the pushes of the machine" (pushes-are? 'machine-pushes "5.46" from-two (by-hand)) (reason complaint) (points 2))
  (check "gives the machine's depth" (depths-are? 'machine-depth "5.46" from-two (by-hand)) (reason complaint) (points 2)))
