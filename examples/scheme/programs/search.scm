;;; A search index over the last 3,000 of a stream of documents. Text is built, split and interned,
;;; so strings of many sizes die young, documents die in the order they came, hash tables change all
;;; the time, and rare words leave the weak symbol table again.
;;; Check: the index agrees with a scan of the documents.

(import (scheme base) (scheme write) (srfi 69))

(define-record-type document (make-document text counts) document? (text text) (counts counts))

;; Two small multiplicative generators, added.
(define a 1)
(define b 1)
(define (random n)
  (set! a (remainder (* a 171) 30269))
  (set! b (remainder (* b 172) 30307))
  (remainder (+ (* a 30307) b) n))

(define syllables '#("ka" "lo" "mi" "ne" "ru" "sa" "to" "vi" "zen" "pol" "dar" "ish"))

(define (spell n)
  (let ((last (vector-ref syllables (remainder n 12))))
    (if (< n 12) last (string-append (spell (quotient n 12)) last))))

;; Small numbers are far more common than large ones, as with real words.
(define (random-word) (spell (random (expt 2 (+ 1 (random 20))))))

(define (random-text)
  (do ((left (+ 20 (random 160)) (- left 1)) (pieces '() (cons (random-word) (cons " " pieces))))
      ((= left 0) (apply string-append pieces))))

(define (words text)
  (let loop ((start 0) (i 0) (found '()))
    (cond ((= i (string-length text)) found)
          ((eqv? (string-ref text i) #\space)
           (loop (+ i 1) (+ i 1) (cons (string->symbol (substring text start i)) found)))
          (else (loop start (+ i 1) found)))))

(define (parse text)
  (let ((table (make-hash-table eq?)))
    (for-each (lambda (word) (hash-table-update!/default table word (lambda (n) (+ n 1)) 0))
              (words text))
    (make-document text (hash-table->alist table))))

;; Maps a word to a queue of the documents that have it: a pair of a list's first and last pairs.
(define index (make-hash-table eq?))

(define (post! word document)
  (let ((queue (hash-table-ref/default index word #f)) (cell (list document)))
    (cond (queue (set-cdr! (cdr queue) cell) (set-cdr! queue cell))
          (else (hash-table-set! index word (cons cell cell))))))

(define (withdraw-oldest! word)
  (let ((queue (hash-table-ref/default index word #f)))
    (if (null? (cdar queue)) (hash-table-delete! index word) (set-car! queue (cdar queue)))))

(define window (make-vector 3000 #f))

(do ((n 0 (+ n 1))) ((= n 10000))
  (let* ((place (remainder n (vector-length window)))
         (old (vector-ref window place))
         (new (parse (random-text))))
    (when old (for-each (lambda (entry) (withdraw-oldest! (car entry))) (counts old)))
    (for-each (lambda (entry) (post! (car entry) new)) (counts new))
    (vector-set! window place new)))

(define by-index (apply + (map (lambda (d) (cdr (assq 'loka (counts d))))
                               (car (hash-table-ref index 'loka)))))
(define by-scan 0)
(vector-for-each (lambda (d)
                   (for-each (lambda (word) (when (eq? word 'loka) (set! by-scan (+ by-scan 1))))
                             (words (text d))))
                 window)
(unless (= by-index by-scan) (error "the index disagrees with the documents" by-index by-scan))

(for-each display (list "words " (hash-table-size index) ", uses of loka " by-index "\n"))
