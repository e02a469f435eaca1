/* One bucket of a keyed variable, as KeyedAccess adds to it. Key 1 starts with the value 1, which a writer may take away.
   Each -DFAULT_... breaks one rule of the protocol, which the check then has to notice. */
#define WRITERS 3
#define SLOTS 2
#define TRIES 2

byte bits = 1, bucketVersion;
byte pins[SLOTS], dying[SLOTS], version[SLOTS], key[SLOTS];
short value[SLOTS];

/* These belong to the model alone. */
short expected[3];
byte finished;

#define BIT (1 << slot)

/* Goes to pinned with the key's slot, or else falls through. */
inline search() {
    atomic { seenBits = bits; seenVersion = bucketVersion; slot = 0 }
    do
    :: slot == SLOTS || seenBits < BIT -> break
    :: else ->
        if
        :: key[slot] == wanted ->
            atomic { pins[slot]++; version[slot]++; isLost = dying[slot] }
#ifdef FAULT_IGNORE_DYING
            isLost = false;
#endif
            isLost = isLost || (bits & BIT) == 0;
#ifndef FAULT_NO_SECOND_COMPARISON
            isLost = isLost || key[slot] != wanted;
#endif
            if
            :: isLost -> pins[slot]--
            :: else -> goto pinned
            fi
        :: else
        fi
        slot++
    od
}

proctype writer(byte wanted; short amount) {
    byte slot, seenBits, seenVersion, slotVersion, ownBit, tries = TRIES;
    bool isLost;
    search();
insert:
    slot = 0;
    do
    :: slot == SLOTS -> goto done
    :: else ->
        atomic { slotVersion = version[slot]; isLost = pins[slot] != 0 || dying[slot] != 0 }
        isLost = isLost || value[slot] != 0;
        atomic {
#ifndef FAULT_NO_SLOT_VERSION
            isLost = isLost || version[slot] != slotVersion;
#endif
            isLost = isLost || pins[slot] != 0 || dying[slot] != 0;
            if
            :: isLost -> slot++
            :: else -> version[slot]++; dying[slot] = 1; pins[slot]++
            fi
            slotVersion = 0
        }
        if
        :: isLost
        :: else -> break
        fi
    od
    ownBit = bits & BIT;
    atomic { bits = bits - ownBit; ownBit = 0 }
    dying[slot] = 0;
    key[slot] = wanted;
    atomic {
        isLost = bits != (seenBits & ~BIT);
#ifndef FAULT_NO_BUCKET_VERSION
        isLost = isLost || bucketVersion != seenVersion;
#endif
        if
        :: isLost
        :: else -> bits = bits | BIT; bucketVersion++
        fi
    }
    if
    :: isLost -> pins[slot]--
    :: else -> goto pinned
    fi
    search();
    tries--;
    if
    :: tries > 0 -> goto insert
    :: else -> goto done
    fi
pinned:
    atomic {
        /* A pinned slot keeps its key, and no other slot has a value for that key. */
        assert(key[slot] == wanted);
        assert(key[1 - slot] != wanted || value[1 - slot] == 0);
        value[slot] = value[slot] + amount;
        expected[wanted] = expected[wanted] + amount
    }
    pins[slot]--;
done:
    finished++
}

#define VALUE_IN(slot, wanted) (((bits >> slot & 1) && key[slot] == wanted) -> value[slot] : 0)
#define IS_RIGHT(wanted) (VALUE_IN(0, wanted) + VALUE_IN(1, wanted) == expected[wanted])

init {
    atomic {
        key[0] = 1;
        if
        :: value[0] = 1; expected[1] = 1; run writer(1, -1)
        :: run writer(1, 1)
        :: run writer(2, -1)
        fi
        if
        :: run writer(1, 1)
        :: run writer(2, 1)
        fi
        run writer(2, 1)
    }
    finished == WRITERS;
    /* A key has the sum of the additions that were not turned away. */
    assert(IS_RIGHT(1) && IS_RIGHT(2))
}
