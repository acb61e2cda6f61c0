;;; Names that readers may expect, and that regsim lacks.

(unsupported "bytevectors"
  bytevector bytevector? make-bytevector bytevector-length bytevector-u8-ref bytevector-u8-set! bytevector-copy
  bytevector-copy! bytevector-append utf8->string string->utf8 open-input-bytevector open-output-bytevector
  read-u8 write-u8 peek-u8 bytes make-bytes bytes-ref bytes-set!)

(unsupported "type of syntax objects apart from data" syntax? syntax-local-value)
(unsupported "subprocesses" system system* system/exit-code)
(unsupported "transcripts" transcript-on transcript-off)

(define-syntax (%refused form) (%unsupported (format "the form `~a`" (car form))))

(aliases (%refused define-class define-method define-library define/contract class syntax-parse))
