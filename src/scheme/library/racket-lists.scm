;;; Racket's own procedures on lists and on procedures.

(define (racket:append* . lists) (concatenate (apply cons* lists)))
(define (racket:assf test entries) (find (lambda (entry) (test (car entry))) entries))
(define (racket:remv item items) (%remove-first item items eqv?))
(define (racket:remq* unwanted items) (remove* unwanted items eq?))
(define (racket:remf test items) (%remove-first #f items (lambda (ignored item) (test item))))
(define (racket:index-where items test) (list-index test items))
(define (racket:takef items test) (take-while test items))
(define (racket:dropf items test) (drop-while test items))
(define (racket:splitf-at items test) (values (take-while test items) (drop-while test items)))
(define (racket:list-set items index value) (racket:list-update items index (const value)))
(define (racket:inclusive-range start end . step) (stream->list (apply racket:in-inclusive-range start end step)))

(define (racket:list-update items index change)
  (append (list-head items index) (list (change (list-ref items index))) (list-tail items (+ index 1))))

(define (%best better? measure items)
  (cdr (reduce-left (lambda (best next) (if (better? (car next) (car best)) next best))
                    #f
                    (map (lambda (item) (cons (measure item) item)) items))))

(define (racket:argmin measure items) (%best < measure items))
(define (racket:argmax measure items) (%best > measure items))

(define (racket:group-by key items #!optional (same? equal?))
  (let ((keyed (map (lambda (item) (cons (key item) item)) items)))
    (map (lambda (wanted) (map cdr (filter (%keyed-by wanted same?) keyed)))
         (delete-duplicates (map car keyed) same?))))

(define (racket:check-duplicates items #!optional (same? equal?))
  (let search ((items items) (seen '()))
    (cond ((null? items) #f)
          ((member (car items) seen same?) (car items))
          (else (search (cdr items) (cons (car items) seen))))))

(define (racket:cartesian-product . lists)
  (fold-right (lambda (items rows) (append-map (lambda (item) (map (lambda (row) (cons item row)) rows)) items))
              '(())
              lists))

(define (racket:dict-ref dictionary key . missing)
  (cond ((not (list? dictionary)) (apply hash-ref dictionary key missing))
        ((assoc key dictionary) => cdr)
        (else (apply hash-ref (make-hash) key missing))))

(define (racket:dict-has-key? dictionary key)
  (if (list? dictionary) (pair? (assoc key dictionary)) (hash-has-key? dictionary key)))

(define (racket:curryr procedure . last) (lambda first (%apply-or-refuse procedure (append first last))))

(define (%apply-or-refuse procedure given)
  (if (%accepts? procedure (length given)) (apply procedure given) (%unsupported "a second stage of `curryr`")))

(define (racket:conjoin . tests) (lambda given (every (lambda (test) (apply test given)) tests)))
(define (racket:disjoin . tests) (lambda given (any (lambda (test) (apply test given)) tests)))
(define-syntax racket:thunk (syntax-rules () ((_ body ...) (lambda () body ...))))

(aliases (compose racket:compose1) (%negation racket:negate) (%interspersed racket:add-between))
