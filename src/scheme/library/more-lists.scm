;;; The rarer part of SRFI 1, and what several dialects' own names are made of.

(define (seventh items) (list-ref items 6))
(define (eighth items) (list-ref items 7))
(define (ninth items) (list-ref items 8))
(define (tenth items) (list-ref items 9))
(define (xcons rest first) (cons first rest))
(define (car+cdr pair) (values (car pair) (cdr pair)))
(define (not-pair? object) (not (pair? object)))
(define (append-reverse reversed tail) (fold cons tail reversed))
(define (append-reverse! reversed tail) (append! (reverse! reversed) tail))
(define (append-map! procedure . lists) (apply append! (apply map procedure lists)))
(define (unzip2 rows) (values (map car rows) (map cadr rows)))

(define (span test items)
  (let ((rest (drop-while test items)))
    (values (drop-right items (length rest)) rest)))

(define (take! items count)
  (if (= count 0) '() (begin (set-cdr! (list-tail items (- count 1)) '()) items)))

(define (map! procedure items . more)
  (pair-for-each (lambda (place results) (set-car! place (car results))) items (apply map procedure items more))
  items)

(define (circular-list . items)
  (let ((ring (list-copy items)))
    (when (pair? ring) (set-cdr! (last-pair ring) ring))
    ring))

(define (pair-for-each procedure . lists)
  (when (every pair? lists)
    (let ((rests (map cdr lists)))
      (apply procedure lists)
      (apply pair-for-each procedure rests))))

(define (unfold is-done? element next seed #!optional (tail (const '())))
  (if (is-done? seed)
      (tail seed)
      (let ((first (element seed)))
        (cons first (unfold is-done? element next (next seed) tail)))))

(define (%each-with-next holds? items) (or (null? items) (and (every holds? items (cdr items)) #t)))
(define (%subset? same? set other) (every (lambda (item) (member item other same?)) set))
(define (lset<= same? . sets) (%each-with-next (lambda (set next) (%subset? same? set next)) sets))

(define (lset= same? . sets)
  (and (apply lset<= same? sets) (apply lset<= (lambda (a b) (same? b a)) (reverse sets))))

(define (list= same? . lists)
  (%each-with-next (lambda (items next) (and (= (length items) (length next)) (every same? items next))) lists))

(define (%negation test) (lambda given (not (apply test given))))

(define (%interspersed items separator)
  (if (null? items) '() (cdr (append-map (lambda (item) (list separator item)) items))))

(define (%tree-copy tree) (if (pair? tree) (cons (%tree-copy (car tree)) (%tree-copy (cdr tree))) tree))

(aliases (acons alist-cons) (list? proper-list?) (null? null-list?))
