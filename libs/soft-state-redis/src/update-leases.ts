/**
 * Redis's own clock times every lease, so members' clocks need not agree.
 * KEYS: the era's facts, descriptions by id, ends by id.
 * ARGV: the lease's time, an era to begin if there is none, how many are released, their ids, then id and description in turn.
 */
export const UPDATE_LEASES: string = `
local facts, descriptions, ends = KEYS[1], KEYS[2], KEYS[3]
local leaseMs, releases = tonumber(ARGV[1]), tonumber(ARGV[3])
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

local era, updatedAt, settlesAt, wasSettled = unpack(redis.call('HMGET', facts, 'era', 'updatedAt', 'settlesAt', 'settled'))
era = era or ARGV[2]
if not updatedAt or math.abs(now - updatedAt) > leaseMs / 2 then settlesAt = now + leaseMs end
local settled = now >= tonumber(settlesAt) and '1' or '0'
local changed = settled ~= wasSettled

for at = 4 + releases, #ARGV, 2 do
  if redis.call('HGET', descriptions, ARGV[at]) ~= ARGV[at + 1] then
    redis.call('HSET', descriptions, ARGV[at], ARGV[at + 1])
    changed = true
  end
  redis.call('ZADD', ends, now + leaseMs, ARGV[at])
end

local gone = settled == '1' and redis.call('ZRANGEBYSCORE', ends, '-inf', now) or {}
for at = 4, 3 + releases do gone[#gone + 1] = ARGV[at] end
for _, id in ipairs(gone) do
  redis.call('ZREM', ends, id)
  if redis.call('HDEL', descriptions, id) == 1 then changed = true end
end

redis.call('HSET', facts, 'era', era, 'updatedAt', now, 'settlesAt', settlesAt, 'settled', settled)
return { era, redis.call('HINCRBY', facts, 'number', changed and 1 or 0), settled, redis.call('HVALS', descriptions) }
`;
