;;; A machine to make your own. It adds the whole numbers from 1 to n.
;;; Run it:      regsim run FILE --set n=10
;;; Check it:    regsim check FILE
;;; Step it:     regsim repl FILE --set n=10

(define my-machine
  (make-machine
   '(n sum)
   (list (list '= =) (list '+ +) (list '- -))
   '((assign sum (const 0))
     again
     (test (op =) (reg n) (const 0))
     (branch (label done))
     (assign sum (op +) (reg sum) (reg n))
     (assign n (op -) (reg n) (const 1))
     (goto (label again))
     done)))

;; The value of n when --set gives none.
(set-register-contents! my-machine 'n 4)
