;;; Makes Guile behave as our prompt does: evaluate each form, and write each of its values.
(define environment (make-fresh-user-module))
(eval '(import (scheme base) (scheme case-lambda) (scheme char) (scheme file) (scheme inexact)
               (scheme lazy) (scheme time) (srfi 69))
      environment)
(print-enable 'r7rs-symbols)
(set-port-encoding! (current-input-port) "UTF-8")
(set-port-encoding! (current-output-port) "UTF-8")

(define (echo . results)
  (for-each (lambda (result) (unless (unspecified? result) (write result) (newline))) results))

(do ((form (read) (read))) ((eof-object? form))
  (call-with-values (lambda () (eval form environment)) echo))
