;;; A Barnes-Hut simulation. The stars are old objects that get new boxed floats at every step,
;;; each step's quadtree lives for that step, and every star keeps a trail of its positions.
;;; Check: the tree holds every star at every step, and the disc keeps its angular momentum.

(import (scheme base) (scheme inexact) (scheme write))

(define-record-type star (make-star x y vx vy trail) star?
  (x star-x set-x!) (y star-y set-y!) (vx vx set-vx!) (vy vy set-vy!) (trail trail set-trail!))

(define-record-type cell (make-cell mass x y width parts) cell?
  (mass mass) (x cell-x) (y cell-y) (width width) (parts parts))

(define count 4000)

;; A sunflower spiral of uniform density, turning as one body.
(define stars
  (do ((i 0 (+ i 1))
       (stars '() (let* ((radius (sqrt (/ (+ i 0.5) count)))
                         (x (* radius (cos (* i 2.399963))))
                         (y (* radius (sin (* i 2.399963)))))
                    (cons (make-star x y (- y) x '()) stars))))
      ((= i count) stars)))

(define (split stars coordinate middle)
  (let loop ((stars stars) (low '()) (high '()))
    (cond ((null? stars) (values low high))
          ((< (coordinate (car stars)) middle) (loop (cdr stars) (cons (car stars) low) high))
          (else (loop (cdr stars) low (cons (car stars) high))))))

(define (total measure items) (apply + (map measure items)))

;; A list of no cell or one, for the stars in the square whose lower left corner is (x, y).
(define (build stars x y size)
  (cond ((null? stars) '())
        ((null? (cdr stars)) (list (make-cell 1 (star-x (car stars)) (star-y (car stars)) 0.0 '())))
        (else
         (let*-values (((half) (/ size 2))
                       ((west east) (split stars star-x (+ x half)))
                       ((sw nw) (split west star-y (+ y half)))
                       ((se ne) (split east star-y (+ y half))))
           (let* ((cells (append (build sw x y half) (build nw x (+ y half) half)
                                 (build se (+ x half) y half)
                                 (build ne (+ x half) (+ y half) half)))
                  (m (total mass cells)))
             (define (centre coordinate)
               (/ (total (lambda (c) (* (mass c) (coordinate c))) cells) m))
             (list (make-cell m (centre cell-x) (centre cell-y) size cells)))))))

(define dt 0.01)

(define (pull! star cell)
  (let* ((dx (- (cell-x cell) (star-x star)))
         (dy (- (cell-y cell) (star-y star)))
         (r2 (+ (* dx dx) (* dy dy) 0.01)))
    (if (> (square (width cell)) (* 0.6 r2))
        (for-each (lambda (part) (pull! star part)) (parts cell))
        (let ((impulse (/ (* dt (mass cell)) count r2 (sqrt r2))))
          (set-vx! star (+ (vx star) (* impulse dx)))
          (set-vy! star (+ (vy star) (* impulse dy)))))))

(define (move! star)
  (set-trail! star (cons (cons (star-x star) (star-y star)) (trail star)))
  (set-x! star (+ (star-x star) (* dt (vx star))))
  (set-y! star (+ (star-y star) (* dt (vy star)))))

(define (spin) (total (lambda (s) (- (* (star-x s) (vy s)) (* (star-y s) (vx s)))) stars))
(define initial-spin (spin))

(do ((step 0 (+ step 1))) ((= step 20))
  (let ((tree (car (build stars -8.0 -8.0 16.0))))
    (unless (= (mass tree) count) (error "stars were lost at step" step))
    (for-each (lambda (star) (pull! star tree)) stars)
    (for-each move! stars)))

(for-each display (list "positions " (total (lambda (s) (length (trail s))) stars)
                        ", angular momentum " (exact (round (* 100 (/ (spin) initial-spin))))
                        "%\n"))
