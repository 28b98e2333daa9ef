<?xml version="1.0" encoding="UTF-8"?>
<!-- The wire format of Wayland's security-context-v1. wayland-protocols has it only from 1.32 on, which Debian 12
     lacks. A request's position is its number, so those that we never send are here too. -->
<protocol name="security_context">
  <interface name="wp_security_context_manager_v1" version="1">
    <request name="destroy" type="destructor"/>
    <request name="create_listener">
      <arg name="context" type="new_id" interface="wp_security_context_v1"/>
      <arg name="listener" type="fd"/>
      <arg name="lifetime" type="fd"/>
    </request>
  </interface>
  <interface name="wp_security_context_v1" version="1">
    <request name="destroy" type="destructor"/>
    <request name="set_sandbox_engine"><arg name="engine" type="string"/></request>
    <request name="set_app_id"><arg name="app" type="string"/></request>
    <request name="set_instance_id"><arg name="instance" type="string"/></request>
    <request name="commit"/>
  </interface>
</protocol>
