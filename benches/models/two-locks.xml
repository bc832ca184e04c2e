<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>one-can-always-start</id>
    <formula>
      <all-paths><globally><exists-path><finally>
        <is-fireable><transition>take_a</transition><transition>take_b</transition></is-fireable>
      </finally></exists-path></globally></all-paths>
    </formula>
  </property>
  <property>
    <id>most-locks-held</id>
    <formula>
      <place-bound><place>has_a</place><place>has_b</place></place-bound>
    </formula>
  </property>
</property-set>
