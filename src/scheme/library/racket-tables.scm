;;; Racket's immutable hash tables, and its sets. A changed table or set is a whole copy.

(define (%expect kinds what object)
  (if (memq (%table-kind object) kinds) object (error (format "expected ~a, but got" what) object)))

(define (%copy-of-hash table) (%copy-table (%expect '(hash) "an immutable hash table" table) 'hash))

(define (%with-keys-and-values! table parts)
  (cond ((null? parts) table)
        ((null? (cdr parts)) (error "this key has no value:" (car parts)))
        (else (%with-keys-and-values! (%table-change! table (car parts) (cadr parts)) (cddr parts)))))

(define (racket:make-immutable-hash . entries) (%copy-table (apply make-hash entries) 'hash))
(define (racket:make-immutable-hasheq . entries) (%copy-table (apply make-hasheq entries) 'hash))
(define (racket:hash . parts) (%with-keys-and-values! (racket:make-immutable-hash) parts))
(define (racket:hasheq . parts) (%with-keys-and-values! (racket:make-immutable-hasheq) parts))
(define (racket:hash-set table key value) (%table-change! (%copy-of-hash table) key value))
(define (racket:hash-set* table . parts) (%with-keys-and-values! (%copy-of-hash table) parts))
(define (racket:hash-remove table key) (%table-change! (%copy-of-hash table) key))
(define (racket:hash-copy table) (%copy-table (%expect '(hash mutable-hash) "a hash table" table) 'mutable-hash))
(define (racket:hash-empty? table) (= (hash-count table) 0))

(define (racket:hash-update table key change . missing)
  (racket:hash-set table key (change (apply hash-ref table key missing))))

(define (racket:hash-ref! table key missing)
  (unless (hash-has-key? table key) (hash-set! table key (hash-ref table key missing)))
  (hash-ref table key))

(define (%any-set set) (%expect '(set mutable-set) "a set" set))
(define (%mutable-set set) (%expect '(mutable-set) "a mutable set" set))
(define (%copy-of-set set) (%copy-table (%expect '(set) "an immutable set" set) 'set))
(define (%with-members! set members) (fold (lambda (member set) (%table-change! set member #t)) set members))
(define (%without-members! set members) (fold (lambda (member set) (%table-change! set member)) set members))
(define (%members-of sets) (append-map racket:set->list sets))

(define (racket:set? object) (eq? (%table-kind object) 'set))
(define (racket:generic-set? object) (or (list? object) (and (memq (%table-kind object) '(set mutable-set)) #t)))
(define (racket:list->set members) (%with-members! (%copy-table (make-hash) 'set) members))
(define (racket:list->mutable-set members) (%with-members! (%copy-table (make-hash) 'mutable-set) members))
(define (racket:set . members) (racket:list->set members))
(define (racket:mutable-set . members) (racket:list->mutable-set members))
(define (racket:seteq . members) (%with-members! (%copy-table (make-hasheq) 'set) members))
(define (racket:mutable-seteq . members) (%with-members! (%copy-table (make-hasheq) 'mutable-set) members))

;; A list is a set too.
(define (racket:set->list set) (if (list? set) set (%table-keys (%any-set set))))
(define (racket:set-member? set item) (if (list? set) (and (member item set) #t) (%table-has? (%any-set set) item)))

(define (%set-with set items)
  (if (list? set) (apply lset-adjoin equal? set items) (%with-members! (%copy-of-set set) items)))

(define (%set-without set items)
  (if (list? set) (remove* items set) (%without-members! (%copy-of-set set) items)))

;; Racket builds these backwards when the sets are lists.
(define (%as-built set) (if (list? set) (reverse set) set))

(define (racket:set-count set) (length (racket:set->list set)))
(define (racket:set-empty? set) (null? (racket:set->list set)))
(define (racket:set-first set) (car (racket:set->list set)))
(define (racket:set-rest set) (racket:set-remove set (racket:set-first set)))
(define (racket:set-map set procedure) (map procedure (racket:set->list set)))
(define (racket:set-for-each set procedure) (for-each procedure (racket:set->list set)))
(define (racket:set-add set item) (%set-with set (list item)))
(define (racket:set-remove set item) (%set-without set (list item)))
(define (racket:set-union set . others) (%set-with set (%members-of others)))
(define (racket:set-subtract set . others) (%as-built (%set-without set (%members-of others))))
(define (racket:subset? set other) (every (lambda (item) (racket:set-member? other item)) (racket:set->list set)))
(define (racket:set=? set other) (and (racket:subset? set other) (racket:subset? other set)))
(define (racket:set-add! set item) (%table-change! (%mutable-set set) item #t) (void))
(define (racket:set-remove! set item) (%table-change! (%mutable-set set) item) (void))
(define (racket:set-union! set . others) (%with-members! (%mutable-set set) (%members-of others)) (void))

(define (racket:set-intersect set . others)
  (define (is-shared? item) (every (lambda (other) (racket:set-member? other item)) others))
  (%as-built (%set-without set (remove is-shared? (racket:set->list set)))))

(aliases (hash-table-clear! racket:hash-clear!))
