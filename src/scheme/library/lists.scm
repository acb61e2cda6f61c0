;;; Lists, as SRFI 1 and MIT Scheme have them, and other dialects' names for the same.

(define (fifth items) (list-ref items 4))
(define (sixth items) (list-ref items 5))
(define (last items) (car (last-pair items)))
(define (except-last-pair items) (list-head items (- (length items) 1)))
(define (drop-right items count) (list-head items (- (length items) count)))
(define (take-right items count) (list-tail items (- (length items) count)))
(define (sublist items start end) (list-head (list-tail items start) (- end start)))
(define (list-set! items index value) (set-car! (list-tail items index) value))
(define (list-copy items) (if (pair? items) (cons (car items) (list-copy (cdr items))) items))
(define (acons key value entries) (cons (cons key value) entries))
(define (identity value) value)

(define (%map procedure items)
  (if (null? items)
      '()
      (let ((first (procedure (car items))))
        (cons first (%map procedure (cdr items))))))

;; The rows of some lists, up to the end of the shortest.
(define (%rows lists)
  (if (memq '() lists) '() (cons (%map car lists) (%rows (%map cdr lists)))))

(define (%spreading procedure) (lambda (row) (apply procedure row)))

;; A simulator maps over one or two operands for every instruction, so those need no further call.
(define (map procedure items . more)
  (cond ((pair? more) (%map (%spreading procedure) (%rows (cons items more))))
        ((null? items) '())
        (else (let* ((first (procedure (car items))) (items (cdr items)))
                (if (null? items)
                    (cons first items)
                    (let* ((second (procedure (car items))) (items (cdr items)))
                      (cons first (cons second (if (null? items) items (%map procedure items))))))))))

(define (for-each procedure items . more)
  (cond ((pair? more) (for-each (%spreading procedure) (%rows (cons items more))))
        ((not (null? items)) (procedure (car items)) (for-each procedure (cdr items)))))

(define (any test items . more)
  (cond ((pair? more) (any (%spreading test) (%rows (cons items more))))
        ((null? items) #f)
        (else (or (test (car items)) (any test (cdr items))))))

(define (every test items . more)
  (cond ((pair? more) (every (%spreading test) (%rows (cons items more))))
        ((null? items) #t)
        ((null? (cdr items)) (test (car items)))
        (else (and (test (car items)) (every test (cdr items))))))

(define (fold combine result items . more)
  (cond ((pair? more)
         (fold (lambda (row result) (apply combine (append row (list result)))) result (%rows (cons items more))))
        ((null? items) result)
        (else (fold combine (combine (car items) result) (cdr items)))))

(define (fold-left combine result . lists)
  (fold (lambda (row result) (apply combine result row)) result (%rows lists)))

(define (fold-right combine result . lists) (apply fold combine result (%map reverse lists)))
(define (reduce combine default items) (if (null? items) default (fold combine (car items) (cdr items))))
(define (reduce-left combine default items) (if (null? items) default (fold-left combine (car items) (cdr items))))
(define (reduce-right combine default items) (reduce combine default (reverse items)))
(define (zip . lists) (%rows lists))
(define (append-map procedure . lists) (apply append (apply map procedure lists)))
(define (filter-map procedure . lists) (filter identity (apply map procedure lists)))

(define (filter keep? items)
  (cond ((null? items) '())
        ((keep? (car items)) (cons (car items) (filter keep? (cdr items))))
        (else (filter keep? (cdr items)))))

(define (filter-not drop? items) (filter (lambda (item) (not (drop? item))) items))

(define (find-tail test items)
  (cond ((null? items) #f)
        ((test (car items)) items)
        (else (find-tail test (cdr items)))))

(define (find test items) (let ((tail (find-tail test items))) (and tail (car tail))))

(define (drop-while test items) (or (find-tail (lambda (item) (not (test item))) items) '()))
(define (take-while test items) (drop-right items (length (drop-while test items))))
(define (list-search-positive items test) (find test items))
(define (keep-matching-items items test) (filter test items))
(define (concatenate lists) (apply append lists))
(define (alist-copy entries) (%map (lambda (entry) (cons (car entry) (cdr entry))) entries))
(define (assq-ref entries key) (cond ((assq key entries) => cdr) (else #f)))
(define (assoc-ref entries key) (cond ((assoc key entries) => cdr) (else #f)))

(define (member item items . same)
  (if (null? same) (%member item items) (find-tail (lambda (other) ((car same) item other)) items)))

(define (assoc key entries . same)
  (if (null? same) (%assoc key entries) (find (lambda (entry) ((car same) key (car entry))) entries)))

(define (delete item items #!optional (same? equal?)) (filter-not (lambda (other) (same? item other)) items))
(define (delq item items) (delete item items eq?))

(define (delete-duplicates items #!optional (same? equal?))
  (reverse (fold (lambda (item kept) (if (any (lambda (old) (same? old item)) kept) kept (cons item kept))) '() items)))

(define (lset-adjoin same? set . items) (fold (lambda (item set) (if (member item set same?) set (cons item set))) set items))
(define (lset-union same? . sets) (reduce (lambda (more set) (apply lset-adjoin same? set more)) '() sets))
(define (lset-intersection same? set . others) (filter (lambda (item) (every (lambda (other) (member item other same?)) others)) set))
(define (lset-difference same? set . others) (filter-not (lambda (item) (member item (apply append others) same?)) set))

(define (flatten tree)
  (cond ((null? tree) '())
        ((pair? tree) (append (flatten (car tree)) (flatten (cdr tree))))
        (else (list tree))))

(define (iota count #!optional (start 0) (step 1))
  (do ((index (- count 1) (- index 1))
       (items '() (cons (+ start (* index step)) items)))
      ((< index 0) items)))

(define (build-list count procedure) (%map procedure (iota count)))

(define (range start #!optional end (step 1))
  (if (eq? end #!default)
      (range 0 start)
      (iota (inexact->exact (ceiling (/ (- end start) step))) start step)))

(define (merge left right less?)
  (cond ((null? left) right)
        ((null? right) left)
        ((less? (car right) (car left)) (cons (car right) (merge left (cdr right) less?)))
        (else (cons (car left) (merge (cdr left) right less?)))))

(define (count test . lists) (length (apply filter-map test lists)))
(define (remove drop? items) (filter-not drop? items))
(define (remq item items) (%remove-first item items eq?))
(define (remove* unwanted items #!optional (same? equal?)) (remove (lambda (item) (member item unwanted same?)) items))
(define (index-of items item #!optional (same? equal?)) (list-index (lambda (other) (same? other item)) items))
(define (split-at items count) (values (list-head items count) (list-tail items count)))

(define (%remove-first item items same?)
  (cond ((null? items) '())
        ((same? item (car items)) (cdr items))
        (else (cons (car items) (%remove-first item (cdr items) same?)))))

(define (partition test items)
  (let sort-out ((items items) (passed '()) (failed '()))
    (cond ((null? items) (values (reverse passed) (reverse failed)))
          ((test (car items)) (sort-out (cdr items) (cons (car items) passed) failed))
          (else (sort-out (cdr items) passed (cons (car items) failed))))))

(define (list-index test . lists)
  (let* ((rows (%rows lists)) (tail (find-tail (%spreading test) rows)))
    (and tail (- (length rows) (length tail)))))

(define (%keyed-by key same?) (lambda (entry) (same? key (car entry))))
(define (alist-delete key entries #!optional (same? equal?)) (remove (%keyed-by key same?) entries))
(define (del-assq key entries) (alist-delete key entries eq?))
(define (del-assv key entries) (alist-delete key entries eqv?))
(define (del-assoc key entries) (alist-delete key entries equal?))

;; These change the list. What is dropped from its front is gone only from the result.
(define (filter! keep? items)
  (let ((start (find-tail keep? items)))
    (let link ((kept start))
      (when kept
        (let ((next (find-tail keep? (cdr kept))))
          (set-cdr! kept (or next '()))
          (link next))))
    (or start '())))

(define (remove! drop? items) (filter! (lambda (item) (not (drop? item))) items))
(define (delete! item items #!optional (same? equal?)) (remove! (lambda (other) (same? item other)) items))
(define (delq! item items) (delete! item items eq?))
(define (alist-delete! key entries #!optional (same? equal?)) (remove! (%keyed-by key same?) entries))
(define (del-assq! key entries) (alist-delete! key entries eq?))
(define (del-assv! key entries) (alist-delete! key entries eqv?))
(define (del-assoc! key entries) (alist-delete! key entries equal?))

(define (except-last-pair! items)
  (if (pair? (cdr items))
      (begin (set-cdr! (list-tail items (- (length items) 2)) '()) items)
      '()))

(define (reverse! items)
  (let turn ((items items) (reversed '()))
    (if (null? items)
        reversed
        (let ((later (cdr items)))
          (set-cdr! items reversed)
          (turn later items)))))

;; Stable.
(define (sort items less?)
  (cond ((vector? items) (list->vector (sort (vector->list items) less?)))
        ((or (null? items) (null? (cdr items))) items)
        (else (let ((half (quotient (length items) 2)))
                (merge (sort (list-head items half) less?) (sort (list-tail items half) less?) less?)))))

(define (list-sort less? items) (sort items less?))

(define (sort! items less?)
  (let fill ((sorted (sort (if (vector? items) (vector->list items) (list-copy items)) less?)) (place items) (index 0))
    (cond ((null? sorted) items)
          ((vector? items) (vector-set! items index (car sorted)) (fill (cdr sorted) place (+ index 1)))
          (else (set-car! place (car sorted)) (fill (cdr sorted) (cdr place) (+ index 1))))))

(aliases (car first) (cadr second) (caddr third) (cadddr fourth) (cdr rest) (null? empty? stream-null?)
         (pair? cons?) (list-head take) (list-tail drop) (cons* list*) (nil null empty the-empty-stream stream-nil)
         (fold foldl) (fold-right foldr) (any ormap) (every andmap) (delete-duplicates remove-duplicates)
         (find findf) (find-tail memf) (sort stable-sort) (build-list list-tabulate make-initialized-list)
         (map map-in-order))
