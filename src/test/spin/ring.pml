/* One CPU's ring, as Reservation and HitPath write it and Ring reads it. Every record takes one slot.
   Each -DFAULT_... breaks one rule of the protocol, which the check then has to notice. */
#define CAPACITY 2
#define WRITERS 2
#define HITS 2
#define TRIES 2

byte head, epoch;
byte limit = CAPACITY;
byte commit[CAPACITY], time[CAPACITY], payload[CAPACITY];

/* These belong to the model alone. */
byte clock, snapshotTime, delivered, dropped, finished;

active [WRITERS] proctype writer() {
    byte hits, tries, position, seenEpoch, now;
    bool reserved;
    do
    :: hits == HITS -> break
    :: else ->
        d_step { hits++; tries = TRIES; reserved = false }
        do
        :: reserved || tries == 0 -> break
        :: else ->
#ifdef FAULT_CLOCK_BEFORE_HEAD
            d_step { clock++; now = clock }
            d_step { position = head; seenEpoch = epoch }
#else
            d_step { position = head; seenEpoch = epoch }
            d_step { clock++; now = clock }
#endif
            if
            :: position + 1 > limit -> break
            :: else
            fi
            d_step {
                if
                :: head == position && epoch == seenEpoch ->
                    head++;
                    reserved = true;
                    /* Nothing that is reserved after a snapshot is older than that snapshot. */
                    assert(now > snapshotTime)
                :: else -> tries--
                fi
            }
        od
        if
        :: reserved ->
#ifdef FAULT_COMMIT_BEFORE_PAYLOAD
            commit[position % CAPACITY] = 1 + _pid;
#endif
            d_step {
                /* A writer gets only space that the reader has wiped. */
                assert(payload[position % CAPACITY] == 0);
                time[position % CAPACITY] = now;
                payload[position % CAPACITY] = 1 + _pid
            }
            commit[position % CAPACITY] = 1 + _pid
        :: else -> dropped++
        fi
    od
    finished++
}

active proctype reader() {
    byte tail, end, now, newest, drains;
    do
    :: drains == 3 -> break
    :: else ->
        /* The last drain comes after the writers have ended. */
        drains < 2 || finished == WRITERS;
        d_step { drains++; clock++; now = clock }
        d_step {
            end = head;
            snapshotTime = now;
#ifndef FAULT_NO_EPOCH
            epoch++
#endif
        }
        do
        :: tail != end && commit[tail % CAPACITY] != 0 ->
            d_step {
                /* A committed record is whole, and the records are in order of time. */
                assert(payload[tail % CAPACITY] == commit[tail % CAPACITY]);
                assert(time[tail % CAPACITY] > newest);
                newest = time[tail % CAPACITY];
                delivered++
            }
#ifdef FAULT_LIMIT_BEFORE_WIPE
            limit = tail + 1 + CAPACITY;
#endif
            d_step { commit[tail % CAPACITY] = 0; payload[tail % CAPACITY] = 0; time[tail % CAPACITY] = 0; tail++ }
            limit = tail + CAPACITY
        :: else -> break
        od
    od
    /* Each hit is delivered once, or counted as dropped. */
    assert(delivered + dropped == WRITERS * HITS)
}
