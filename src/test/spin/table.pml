/* A periodic table with one stripe, as TableWriter counts in it and KernelTable drains it. All keys have the same hash.
   Each -DFAULT_... breaks one rule of the protocol, which the check then has to notice. */
#define WRITERS 3
#define KEYS 2
#define PLACES 2
#define ENTRIES 3

typedef Generation {
    byte index[PLACES], key[ENTRIES], count[ENTRIES], sum[ENTRIES];
    byte taken, spare, turnedAway
}

Generation generations[2];
bit current;
byte entered;

/* These belong to the model alone. */
byte hits[KEYS + 1], refused[KEYS + 1], finished;

#define own generations[generation]

active [WRITERS] proctype writer() {
    bit generation;
    byte key, place, there, entry, kept;
    if
    :: key = 1
    :: _pid > 0 -> key = 2
    fi
    d_step { generation = current; entered++; hits[key]++ }
search:
    if
    :: place == PLACES -> goto noRoom
    :: else -> there = own.index[place]
    fi
    if
    :: there == 0 ->
        kept = own.spare;
        d_step {
            if
            :: kept != 0 && own.spare == kept -> own.spare = 0; entry = kept - 1
            :: else -> kept = 0
            fi
        }
        if
        :: kept == 0 -> d_step { entry = own.taken; own.taken++ }
        :: else
        fi
        if
        :: entry >= ENTRIES -> goto noRoom
        :: else
        fi
#ifndef FAULT_INDEX_BEFORE_KEY
        own.key[entry] = key;
#endif
        d_step { there = own.index[place]; own.index[place] = (there == 0 -> entry + 1 : there) }
#ifdef FAULT_INDEX_BEFORE_KEY
        own.key[entry] = key;
#endif
        if
        :: there == 0 -> goto found
        :: else -> own.spare = (own.spare == 0 -> entry + 1 : own.spare)
        fi
    :: else
    fi
    if
    :: own.key[there - 1] == key -> entry = there - 1
    :: else -> place++; goto search
    fi
found:
#ifdef FAULT_COUNT_BEFORE_SUM
    own.count[entry]++;
    own.sum[entry] = own.sum[entry] + key;
#else
    own.sum[entry] = own.sum[entry] + key;
    own.count[entry]++;
#endif
    goto done;
noRoom:
    atomic { own.turnedAway++; refused[key]++ }
done:
    finished++
}

active proctype reader() {
    bit generation;
    byte drains, awaited, i, totals[KEYS + 1];
    bool listed[KEYS + 1];
    do
    :: drains == 3 -> break
    :: else ->
        /* The last drain comes after the writers have ended. */
        drains < 2 || finished == WRITERS;
        d_step { drains++; generation = current; current = 1 - current; awaited = entered; entered = 0 }
#ifndef FAULT_NO_WAIT
        own.turnedAway + own.count[0] + own.count[1] + own.count[2] == awaited;
#endif
        d_step {
            for (i : 0 .. ENTRIES - 1) {
                if
                :: own.count[i] > 0 ->
                    /* No key has two entries, and an entry's sum is of just the hits that it has counted. */
                    assert(!listed[own.key[i]]);
                    assert(own.sum[i] == own.count[i] * own.key[i]);
                    listed[own.key[i]] = true;
                    totals[own.key[i]] = totals[own.key[i]] + own.count[i]
                :: else
                fi
                own.count[i] = 0;
                own.sum[i] = 0
            }
            own.index[0] = 0; own.index[1] = 0; own.taken = 0; own.spare = 0; own.turnedAway = 0;
            listed[1] = false; listed[2] = false; i = 0; awaited = 0
        }
    od
    /* Each hit is counted once under its own key, or as turned away. */
    assert(totals[1] + refused[1] == hits[1] && totals[2] + refused[2] == hits[2])
}
